/** Bounds a request's body. */
package io.waggle.gateway.feature.bodylimit;
