/** Kubernetes as a registry. */
package io.waggle.gateway.feature.kubernetes;
