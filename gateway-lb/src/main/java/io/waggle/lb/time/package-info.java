/** Time and randomness, passed in so that tests can fake them, and counts over time. */
@NullMarked
package io.waggle.lb.time;

import org.jspecify.annotations.NullMarked;
