/** The interface that the layers of a call share, and the single attempt at their bottom. */
package io.waggle.gateway.call;
