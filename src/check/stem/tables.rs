//! The aggregation tables. In a `seq` table between undernodes, the row comes first.
//!
//! Those of the generalised sequence pattern differ from the paper's in 22 cells (errata 3 and 4).
//! words.rs derives every cell from what the classes mean.

use std::sync::LazyLock;

use super::classes::{Aggregation, Table};
use super::patterns::{
    Interleaved, Interval, IntervalOvernode, Left, LeftOvernode, Right, Sequence, SequenceOvernode,
};

#[rustfmt::skip]
pub(super) static LEFT_SEQ: Aggregation<Left> = LazyLock::new(|| Table::parse("
         x0  x+  x-
    x0   x0  x+  x-
    x+   x+  x+  x-
    x-   x-  x+  x-
"));

#[rustfmt::skip]
pub(super) static LEFT_AND: Aggregation<Left> = LazyLock::new(|| Table::parse("
         x0  x+  x-
    x0   x0  x+  x-
    x+   x+  x+  x+
    x-   x-  x+  x-
"));

#[rustfmt::skip]
pub(super) static RIGHT_SEQ: Aggregation<Right> = LazyLock::new(|| Table::parse("
         z0  z+  z-
    z0   z0  z+  z-
    z+   z+  z+  z+
    z-   z-  z-  z-
"));

#[rustfmt::skip]
pub(super) static RIGHT_AND: Aggregation<Right> = LazyLock::new(|| Table::parse("
         z0  z+  z-
    z0   z0  z+  z-
    z+   z+  z+  z+
    z-   z-  z+  z-
"));

#[rustfmt::skip]
pub(super) static INTERVAL_SEQ: Aggregation<Interval> = LazyLock::new(|| Table::parse("
           x0z0  xz-   x+z0       x+z-       x0z+       x-z+       x+z+
    x0z0   x0z0  xz-   x+z0       x+z-       x0z+       x-z+       x+z+
    xz-    xz-   xz-   x+z0       x+z-       x-z+       x-z+       x+z+
    x+z0   x+z0  x+z-  x+z0       x+z-       x+z+       x+z-/x-z+  x+z+
    x+z-   x+z-  x+z-  x+z0       x+z-       x+z-/x-z+  x+z-/x-z+  x+z+
    x0z+   x0z+  x0z+  x+z0/x0z+  x+z-/x0z+  x0z+       x0z+       x+z+
    x-z+   x-z+  x-z+  x+z0/x-z+  x+z-/x-z+  x-z+       x-z+       x+z+
    x+z+   x+z+  x+z+  x+z+       x+z+       x+z+       x+z+       x+z+
"));

#[rustfmt::skip]
pub(super) static INTERVAL_AND: Aggregation<Interval> = LazyLock::new(|| Table::parse("
           x0z0  xz-   x+z0  x+z-  x0z+  x-z+  x+z+
    x0z0   x0z0  xz-   x+z0  x+z-  x0z+  x-z+  x+z+
    xz-    xz-   xz-   x+z0  x+z-  x0z+  x-z+  x+z+
    x+z0   x+z0  x+z0  x+z0  x+z0  x+z+  x+z+  x+z+
    x+z-   x+z-  x+z-  x+z0  x+z-  x+z+  x+z+  x+z+
    x0z+   x0z+  x0z+  x+z+  x+z+  x0z+  x0z+  x+z+
    x-z+   x-z+  x-z+  x+z+  x+z+  x0z+  x-z+  x+z+
    x+z+   x+z+  x+z+  x+z+  x+z+  x+z+  x+z+  x+z+
"));

#[rustfmt::skip]
pub(super) static SEQUENCE_SEQ: Aggregation<Sequence> = LazyLock::new(|| Table::parse("
           x+z+  x+z0       x0z+  x0z0  x-z+  x+z-  x0z-  xz-
    x+z+   x+z+  x+z+       x+z+  x+z+  x-z+  x+z-  x+z-  xz-
    x+z0   x+z+  x+z0       x+z+  x+z0  x-z+  x+z-  x+z-  xz-
    x0z+   x+z+  x+z-/x0z+  x0z+  x0z+  x-z+  x+z-  x0z-  xz-
    x0z0   x+z+  x+z0       x0z+  x0z0  x-z+  x+z-  x0z-  xz-
    x-z+   x+z+  x+z-/x-z+  x-z+  x-z+  x-z+  x+z-  xz-   xz-
    x+z-   x+z+  x+z-       x+z+  x+z-  x-z+  x+z-  x+z-  xz-
    x0z-   x+z+  x+z-       x0z+  x0z-  x-z+  x+z-  x0z-  xz-
    xz-    x+z+  x+z-       x-z+  xz-   x-z+  x+z-  xz-   xz-
"));

#[rustfmt::skip]
pub(super) static SEQUENCE_AND: Aggregation<Sequence> = LazyLock::new(|| Table::parse("
           x+z+  x+z0  x0z+  x0z0  x-z+  x+z-  x0z-  xz-
    x+z+   x+z+  x+z+  x+z+  x+z+  x+z+  x+z+  x+z+  x+z+
    x+z0   x+z+  x+z0  x+z+  x+z0  x+z+  x+z-  x+z-  x+z-
    x0z+   x+z+  x+z+  x0z+  x0z+  x-z+  x+z+  x0z+  x-z+
    x0z0   x+z+  x+z0  x0z+  x0z0  x-z+  x+z-  x0z-  xz-
    x-z+   x+z+  x+z+  x-z+  x-z+  x-z+  x+z+  x-z+  x-z+
    x+z-   x+z+  x+z-  x+z+  x+z-  x+z+  x+z-  x+z-  x+z-
    x0z-   x+z+  x+z-  x0z+  x0z-  x-z+  x+z-  x0z-  xz-
    xz-    x+z+  x+z-  x-z+  xz-   x-z+  x+z-  xz-   xz-
"));

#[rustfmt::skip]
pub(super) static INTERLEAVED_SEQ: Aggregation<Interleaved> = LazyLock::new(|| Table::parse("
         k0  k+
    k0   k0  k+
    k+   k+  k+
"));

#[rustfmt::skip]
pub(super) static INTERLEAVED_AND: Aggregation<Interleaved> = LazyLock::new(|| Table::parse("
         k0  k+
    k0   k0  k+
    k+   k+  k+
"));

// ---- On the stem: the row is the overnode, and the column an undernode.

#[rustfmt::skip]
pub(super) static INTERVAL_OVERNODE_BEFORE: Aggregation<IntervalOvernode, Left> = LazyLock::new(|| Table::parse("
            x+     x0     x-
    x+tz+   x+tz+  x+tz+  x+tz+
    x+tz0   x+tz0  x+tz0  x+tz0
    x0tz+   x+tz+  x0tz+  x-tz+
    x+tz-   x+tz-  x+tz-  x+tz-
    x0tz0   x+tz0  x0tz0  x-tz0
    x-tz+   x-tz+  x-tz+  x-tz+
    x0tz-   x+tz-  x0tz-  x-tz-
    x-tz0   x-tz0  x-tz0  x-tz0
    x-tz-   x-tz-  x-tz-  x-tz-
"));

#[rustfmt::skip]
pub(super) static INTERVAL_OVERNODE_AFTER: Aggregation<IntervalOvernode, Right> = LazyLock::new(|| Table::parse("
            z+     z0     z-
    x+tz+   x+tz+  x+tz+  x+tz+
    x+tz0   x+tz+  x+tz0  x+tz-
    x0tz+   x0tz+  x0tz+  x0tz+
    x+tz-   x+tz-  x+tz-  x+tz-
    x0tz0   x0tz+  x0tz0  x0tz-
    x-tz+   x-tz+  x-tz+  x-tz+
    x0tz-   x0tz-  x0tz-  x0tz-
    x-tz0   x-tz+  x-tz0  x-tz-
    x-tz-   x-tz-  x-tz-  x-tz-
"));

#[rustfmt::skip]
pub(super) static INTERVAL_OVERNODE_BESIDE: Aggregation<IntervalOvernode, Interval> = LazyLock::new(|| Table::parse("
            x+z+   x+z0   x0z+   x+z-         x0z0   x-z+         xz-
    x+tz+   x+tz+  x+tz+  x+tz+  x+tz+        x+tz+  x+tz+        x+tz+
    x+tz0   x+tz+  x+tz0  x+tz+  x+tz0        x+tz0  x+tz+        x+tz0
    x0tz+   x+tz+  x+tz+  x0tz+  x+tz+        x0tz+  x0tz+        x0tz+
    x+tz-   x+tz+  x+tz-  x+tz+  x+tz-        x+tz-  x+tz+        x+tz-
    x0tz0   x+tz+  x+tz0  x0tz+  x+tz-/x-tz0  x0tz0  x-tz+/x0tz-  x-tz0/x0tz-
    x-tz+   x+tz+  x+tz+  x-tz+  x+tz+        x-tz+  x-tz+        x-tz+
    x0tz-   x+tz+  x+tz-  x0tz+  x+tz-        x0tz-  x-tz+/x0tz-  x0tz-
    x-tz0   x+tz+  x+tz0  x-tz+  x+tz-/x-tz0  x-tz0  x-tz+        x-tz0
    x-tz-   x+tz+  x+tz-  x-tz+  x+tz-        x-tz-  x-tz+        x-tz-
"));

#[rustfmt::skip]
pub(super) static SEQUENCE_OVERNODE_BESIDE: Aggregation<SequenceOvernode, Interval> = LazyLock::new(|| Table::parse("
            x+z+   x+z0         x0z+   x+z-         x0z0   x-z+         xz-
    x+z+t   x+z+t  x+z+t        x+z+t  x+z+t        x+z+t  x+z+t        x+z+t
    x+z0t   x+z+t  x+z0t        x+z+t  x+z0t        x+z0t  x+z+t        x+z0t
    x0z+t   x+z+t  x+z+t        x0z+t  x+z+t        x0z+t  x0z+t        x0z+t
    x0z0t   x+z+t  x+z-t/x0z0t  x0z+t  x+z-t/x0z0t  x0z0t  x-z+t/x0z0t  x0z0t
    x-z+t   x+z+t  x+z+t        x-z+t  x+z+t        x-z+t  x-z+t        x-z+t
    x+z-t   x+z+t  x+z-t        x+z+t  x+z-t        x+z-t  x+z+t        x+z-t
    x0z-t   x+z+t  x+z-t        x0z+t  x+z-t        x0z-t  x-z+t/x0z-t  x0z-t
    xz-t    x+z+t  x+z-t        x-z+t  x+z-t        xz-t   x-z+t        xz-t
"));

#[rustfmt::skip]
pub(super) static LEFT_OVERNODE_BESIDE: Aggregation<LeftOvernode, Interleaved> = LazyLock::new(|| Table::parse("
          k0   k+
    x-t   x-t  x+t
    x0t   x0t  x+t
    x+t   x+t  x+t
"));
