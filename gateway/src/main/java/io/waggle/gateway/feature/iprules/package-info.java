/** Lets clients in or keeps them out by their address. */
package io.waggle.gateway.feature.iprules;
