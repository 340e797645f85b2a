/** Who may call: API keys, signed tokens and passwords. */
package io.waggle.gateway.feature.auth;
