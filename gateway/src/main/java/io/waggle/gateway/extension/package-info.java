/** The public API for HTTP plugins. What is released here keeps working. */
package io.waggle.gateway.extension;
