/**
 * The client verticle, the wiring of a node, and the embedding API. Only {@link
 * io.slotwise.node.EmbeddedCluster} is public API; the rest is internal.
 */
@NullMarked
package io.slotwise.node;

import org.jspecify.annotations.NullMarked;
