/** Reads, merges and compiles the configuration. It knows features only as {@code Feature}s. */
package io.waggle.gateway.config;
