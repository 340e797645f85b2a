/** Sets and removes headers of requests and responses. */
package io.waggle.gateway.feature.headers;
