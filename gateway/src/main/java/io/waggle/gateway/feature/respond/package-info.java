/** The action that gives a fixed answer. */
package io.waggle.gateway.feature.respond;
