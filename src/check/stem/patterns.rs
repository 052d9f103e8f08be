//! The paper's patterns: their classes and their preference orders.
//!
//! A class's meaning completes the sentence "some execution of this node …".

use std::sync::LazyLock;

use super::classes::{Class, Description, classes};

classes! {
    /// `lsp(x, y)`: what stands before the trigger.
    Left "left" {
        Plus "x+" "has an x with no y after it",
        Zero "x0" "has no y",
        Minus "x-" "has a y after its last x, as all of them do",
    }
    "x+ > x0 > x-"
}

classes! {
    /// `rsp(y, z)`: what stands after the trigger.
    Right "right" {
        Plus "z+" "has a z with no y before it",
        Zero "z0" "has no y",
        Minus "z-" "has a y before its first z, as all of them do",
    }
    "z+ > z0 > z-"
}

classes! {
    /// `isp(x, y, z)`: what runs beside the trigger.
    Interval "interval" {
        Both "x+z+" "has an x and later a z, with no y between them",
        OpenX "x+z0" "has an x with no y after it",
        OpenZ "x0z+" "has a z with no y before it",
        ClosedX "x+z-" "has an x, with a y after it",
        ClosedZ "x-z+" "has a z, with a y before it",
        Neutral "x0z0" "has no y",
        Blocked "xz-" "has a y and neither x nor z, as all of them do",
    }
    "x+z+ > x+z0 > x+z- > xz-, x+z+ > x0z+ > x-z+ > xz-, x+z0 > x0z0 > xz-, x0z+ > x0z0"
}

classes! {
    /// `gsp(x, y, z, k)`: what stands before the trigger.
    Sequence "generalised sequence" {
        Both "x+z+" "has an x and then a z, with no y after the x and no k after the z",
        OpenX "x+z0" "has an x, and neither y nor k",
        OpenZ "x0z+" "has a z with no k after it, and no y",
        Neutral "x0z0" "has neither y nor k",
        ClosedZ "x-z+" "has a y, then a z with neither y nor k after it",
        ClosedX "x+z-" "has an x with no y after it, but some y or k",
        OnlyK "x0z-" "has a k, but no y",
        Blocked "xz-" "has a y with nothing helpful after it, as all of them do",
    }
    "x+z+ > x+z0 > x+z- > x0z-, x+z+ > x0z+ > x-z+ > xz-, x+z0 > x0z0 > x0z- > xz-, x0z+ > x0z0"
}

classes! {
    /// `igp(k, y)`, whose `k` is the constraint's `x`: what runs beside the trigger.
    Interleaved "interleaved" {
        Plus "k+" "has an x",
        Zero "k0" "has no x, like all of them",
    }
    "k+ > k0"
}

classes! {
    /// `iop(x, y, z)`: a left class, the trigger, and a right class.
    IntervalOvernode "interval overnode" {
        Met "x+tz+" "has x, the trigger and z, with no y between: the constraint is met",
        PlusZero "x+tz0" "has x before the trigger, and no y from there on",
        ZeroPlus "x0tz+" "has z after the trigger, and no y up to there",
        PlusMinus "x+tz-" "has x before the trigger, but a y after it before any z",
        ZeroZero "x0tz0" "has the trigger, and no y",
        MinusPlus "x-tz+" "has z after the trigger, but a y before it since any x",
        ZeroMinus "x0tz-" "has no y before the trigger, but one after it before any z",
        MinusZero "x-tz0" "has no y after the trigger, but one before it since any x",
        MinusMinus "x-tz-" "has a y on each side of the trigger, nearer than any x or z",
    }
    "x+tz+ > x+tz0 > x+tz-, x0tz+ > x0tz0 > x0tz-, x-tz+ > x-tz0 > x-tz-,
     x+tz+ > x0tz+ > x-tz+, x+tz0 > x0tz0 > x-tz0, x+tz- > x0tz- > x-tz-"
}

classes! {
    /// The classes of [`Sequence`], in the same order, for what comes up to the trigger.
    SequenceOvernode "generalised sequence overnode" {
        Met "x+z+t" "has x, z and the trigger, with no y after x and no k after z: the constraint is met",
        OpenX "x+z0t" "has, up to the trigger, an x and neither y nor k",
        OpenZ "x0z+t" "has, up to the trigger, a z with no k after it, and no y",
        Neutral "x0z0t" "has, up to the trigger, neither y nor k",
        ClosedZ "x-z+t" "has, up to the trigger, a y, then a z with neither y nor k after it",
        ClosedX "x+z-t" "has, up to the trigger, an x with no y after it, but some y or k",
        OnlyK "x0z-t" "has, up to the trigger, a k but no y",
        Blocked "xz-t" "has a y, with nothing helpful between it and the trigger",
    }
    "x+z+t > x+z0t > x+z-t > x0z-t, x+z+t > x0z+t > x-z+t > xz-t, x+z0t > x0z0t > x0z-t > xz-t, x0z+t > x0z0t"
}

classes! {
    /// The classes of [`Left`], in the same order, for what comes up to the trigger.
    LeftOvernode "left overnode" {
        Met "x+t" "has x and then the trigger, with no y between: the constraint is met",
        Zero "x0t" "has no y up to the trigger",
        Minus "x-t" "has a y before the trigger, since any x",
    }
    "x+t > x0t > x-t"
}
