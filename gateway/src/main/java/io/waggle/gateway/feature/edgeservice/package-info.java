/** Routes from the dispatchers of ServiceComb's Edge Service. */
package io.waggle.gateway.feature.edgeservice;
