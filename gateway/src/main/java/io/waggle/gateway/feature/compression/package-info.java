/** Compresses responses as they stream. */
package io.waggle.gateway.feature.compression;
