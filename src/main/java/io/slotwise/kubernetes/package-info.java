/** What a pod of a StatefulSet does before it stops. Internal: not part of the public API. */
@NullMarked
package io.slotwise.kubernetes;

import org.jspecify.annotations.NullMarked;
