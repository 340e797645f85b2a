/** Connections to instances, and their pools. */
package io.waggle.gateway.transport.client;
