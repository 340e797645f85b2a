/** The record of each request, and those who are told of it. */
package io.waggle.gateway.observe;
