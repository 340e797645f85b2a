/** The action that calls a service, and the layers that other features put around that call. */
package io.waggle.gateway.feature.proxy;
