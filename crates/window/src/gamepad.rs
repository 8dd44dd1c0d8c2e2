//! The host's gamepads. All of them work the same controller, and they can come and go.

#[cfg(target_os = "linux")]
mod linux;
#[cfg(not(target_os = "linux"))]
mod portable;

#[cfg(target_os = "linux")]
pub use linux::start;
#[cfg(not(target_os = "linux"))]
pub use portable::start;

/// A stick at rest is seldom in the very middle. This much of its travel counts as none.
const DEAD_ZONE: f32 = 0.1;

/// A stick's position on the console, from one between -1 and 1.
fn stick_position(lean: f32) -> i8 {
    let travel = (lean.abs() - DEAD_ZONE).max(0.0) / (1.0 - DEAD_ZONE);
    (travel.copysign(lean) * -f32::from(i8::MIN)).round() as i8
}
