/** The one list of features. Each has a folder below this one. */
package io.waggle.gateway.feature;
