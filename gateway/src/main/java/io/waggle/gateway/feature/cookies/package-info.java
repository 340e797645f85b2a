/** Adds attributes to instances' cookies. */
package io.waggle.gateway.feature.cookies;
