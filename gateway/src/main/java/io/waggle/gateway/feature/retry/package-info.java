/** Tries a call again, on the same instance or another. */
package io.waggle.gateway.feature.retry;
