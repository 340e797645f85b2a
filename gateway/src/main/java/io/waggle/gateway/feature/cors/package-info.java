/** Answers preflights, and says which pages may read a response. */
package io.waggle.gateway.feature.cors;
