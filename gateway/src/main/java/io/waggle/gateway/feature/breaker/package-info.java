/** Deadline, bulkhead, circuit breaker and fallback. */
package io.waggle.gateway.feature.breaker;
