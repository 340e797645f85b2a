/**
 * Matches a request to its route, runs the filters and then the action, and ends it exactly once.
 */
package io.waggle.gateway.pipeline;
