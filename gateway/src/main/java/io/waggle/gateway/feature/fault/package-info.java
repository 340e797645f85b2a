/** Delays and aborts requests on purpose. */
package io.waggle.gateway.feature.fault;
