/** API keys and signed tokens. */
package io.waggle.gateway.feature.auth;
