/**
 * The keys of discovery filters, rules, isolation and pings, and sessions that begin with a
 * response.
 */
package io.waggle.gateway.feature.balancing;
