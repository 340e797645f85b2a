/** Runs plugins' HTTP filters on routes. */
package io.waggle.gateway.feature.plugins;
