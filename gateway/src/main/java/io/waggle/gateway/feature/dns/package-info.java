/** DNS as a registry. */
package io.waggle.gateway.feature.dns;
