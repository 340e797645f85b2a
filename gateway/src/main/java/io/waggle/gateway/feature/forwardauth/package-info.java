/** Asks another service whether a request may pass. */
package io.waggle.gateway.feature.forwardauth;
