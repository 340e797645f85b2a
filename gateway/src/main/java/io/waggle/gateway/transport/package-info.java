/**
 * Bytes to requests and back. With its subpackages, the only home of Vert.x and Netty internals.
 */
package io.waggle.gateway.transport;
