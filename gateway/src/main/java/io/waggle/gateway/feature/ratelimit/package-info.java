/** Rate limits of routes, callers and targets, alone or shared through Redis. */
package io.waggle.gateway.feature.ratelimit;
