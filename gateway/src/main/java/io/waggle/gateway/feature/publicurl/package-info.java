/** Bridges the URL that clients see and the one that an instance sees. */
package io.waggle.gateway.feature.publicurl;
