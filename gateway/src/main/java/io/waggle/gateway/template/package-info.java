/** Text with variables from a request, compiled once. */
package io.waggle.gateway.template;
