/** Pages in place of the gateway's own errors, for browsers. */
package io.waggle.gateway.feature.errorpages;
