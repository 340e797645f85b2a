/** The action that serves static files. */
package io.waggle.gateway.feature.files;
