/** The one budget for what clients, instances and the configuration make the gateway hold. */
@NullMarked
package io.waggle.lb.memory;

import org.jspecify.annotations.NullMarked;
