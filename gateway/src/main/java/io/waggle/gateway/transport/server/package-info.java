/** Clients' connections: listeners, HTTP/1 and HTTP/2. */
package io.waggle.gateway.transport.server;
