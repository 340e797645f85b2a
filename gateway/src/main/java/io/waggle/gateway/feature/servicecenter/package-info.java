/** Service Center as a registry. */
package io.waggle.gateway.feature.servicecenter;
