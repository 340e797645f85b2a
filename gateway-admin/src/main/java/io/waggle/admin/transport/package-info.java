/** This module's only uses of Vert.x's and Netty's internals. Read them when upgrading either. */
@NullMarked
package io.waggle.admin.transport;

import org.jspecify.annotations.NullMarked;
