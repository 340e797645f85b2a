/** The action that sends a client elsewhere. */
package io.waggle.gateway.feature.redirect;
