/** Writes a line for each request. */
package io.waggle.gateway.feature.accesslog;
