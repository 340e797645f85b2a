/** Certificates, keys and the TLS of listeners. */
@NullMarked
package io.waggle.gateway.transport.tls;

import org.jspecify.annotations.NullMarked;
