//! Where a picture goes on a television, and so in a window (psx-spx, "GPU Display Control Commands").

use psxkit_console::gpu::{Gpu, Picture, Timing};

const TELEVISION_ASPECT: f64 = 4.0 / 3.0;
/// The first video clock of a line that a television shows, and how many it shows.
const VISIBLE_CLOCKS: (f64, f64) = (608.0, 2560.0);
/// The same in scanlines, around the middle lines 88h and A3h.
const VISIBLE_NTSC_LINES: (f64, f64) = (16.0, 240.0);
const VISIBLE_PAL_LINES: (f64, f64) = (19.0, 288.0);

/// A part of a window, in pixels: each field is across, then down.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Area {
    pub start: [u32; 2],
    pub size: [u32; 2],
}

/// A picture's place on a screen, in units of that screen's width and height.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Layout {
    aspect: f64,
    start: [f64; 2],
    size: [f64; 2],
}

impl Layout {
    fn filling(aspect: f64) -> Self {
        Self { aspect, start: [0.0; 2], size: [1.0; 2] }
    }

    /// Nothing is cut off: a picture that overhangs is moved in, and shrunk if that is not enough.
    fn on_television(timing: Timing) -> Self {
        let Some((width, height)) = timing.size() else { return Self::filling(TELEVISION_ASPECT) };
        let visible_lines = if timing.mode.is_pal() { VISIBLE_PAL_LINES } else { VISIBLE_NTSC_LINES };
        let axes = [
            (timing.left, width * timing.mode.dot_clocks(), VISIBLE_CLOCKS),
            (timing.top, height >> u32::from(timing.mode.has_480_lines()), visible_lines),
        ];
        let start = axes.map(|(start, _, (first, visible))| (f64::from(start) - first) / visible);
        let size = axes.map(|(_, length, (_, visible))| f64::from(length) / visible);
        let excess = size[0].max(size[1]).max(1.0);
        let fitted = size.map(|length| length / excess);
        let start = [0, 1].map(|axis| {
            let middle = 0.5 + (start[axis] + size[axis] / 2.0 - 0.5) / excess;
            (middle - fitted[axis] / 2.0).clamp(0.0, 1.0 - fitted[axis])
        });
        Self { aspect: TELEVISION_ASPECT, start, size: fitted }
    }

    /// The screen is as large as fits, in the middle of the window.
    fn area_in(&self, window: [u32; 2]) -> Area {
        let window = window.map(f64::from);
        let width = window[0].min(window[1] * self.aspect);
        let screen = [width, width / self.aspect];
        let edge = |axis: usize, fraction: f64| {
            ((window[axis] - screen[axis]) / 2.0 + screen[axis] * fraction).round().min(window[axis]) as u32
        };
        let start = [0, 1].map(|axis| edge(axis, self.start[axis]));
        Area { start, size: [0, 1].map(|axis| edge(axis, self.start[axis] + self.size[axis]) - start[axis]) }
    }
}

/// What the window shows.
pub struct View {
    pub picture: Picture,
    layout: Layout,
    is_screen: bool,
}

impl View {
    pub fn of_screen(gpu: &Gpu) -> Self {
        Self { picture: gpu.screen(), layout: Layout::on_television(gpu.timing()), is_screen: true }
    }

    pub fn of_vram(gpu: &Gpu) -> Self {
        let picture = gpu.vram_picture();
        let layout = Layout::filling(f64::from(picture.width) / f64::from(picture.height));
        Self { picture, layout, is_screen: false }
    }

    pub fn area_in(&self, window: [u32; 2]) -> Area {
        self.layout.area_in(window)
    }

    /// The pixel of the console's screen that is at a point of the window.
    pub fn pixel_at(&self, point: [f64; 2], window: [u32; 2]) -> Option<[u16; 2]> {
        let Area { start, size } = self.area_in(window);
        let along = |axis: usize, pixels: u32| {
            let fraction = (point[axis] + 0.5 - f64::from(start[axis])) / f64::from(size[axis]);
            (0.0..1.0).contains(&fraction).then(|| (fraction * f64::from(pixels)) as u16)
        };
        Some([along(0, self.picture.width)?, along(1, self.picture.height)?]).filter(|_| self.is_screen)
    }
}

#[cfg(test)]
mod tests {
    use psxkit_console::gpu::Mode;

    use super::*;

    const NTSC_320: Timing = Timing { mode: Mode(1), left: 608, right: 3168, top: 16, bottom: 256 };

    fn place(timing: Timing, window: [u32; 2]) -> ([u32; 2], [u32; 2]) {
        let Area { start, size } = Layout::on_television(timing).area_in(window);
        (start, size)
    }

    #[test]
    fn the_full_range_of_every_mode_fills_four_by_three() {
        for (mode, left) in [(0, 590), (1, 600), (2, 615), (3, 620), (0x27, 620)] {
            let timing = Timing { mode: Mode(mode), left, right: left + 2560, ..NTSC_320 };
            assert_eq!(place(timing, [640, 480]), ([0, 0], [640, 480]), "{timing:?}");
        }
        let pal = Timing { mode: Mode(9), top: 19, bottom: 307, ..NTSC_320 };
        assert_eq!(place(pal, [640, 480]), ([0, 0], [640, 480]));
    }

    #[test]
    fn other_windows_get_bars() {
        assert_eq!(place(NTSC_320, [1920, 1080]), ([240, 0], [1440, 1080]));
        assert_eq!(place(NTSC_320, [400, 1000]), ([0, 350], [400, 300]));
    }

    #[test]
    fn a_smaller_range_keeps_its_place_and_a_larger_one_is_shrunk() {
        assert_eq!(place(Timing { top: 24, bottom: 248, ..NTSC_320 }, [640, 480]), ([0, 16], [640, 448]));
        assert_eq!(place(Timing { left: 1888, ..NTSC_320 }, [640, 480]), ([320, 0], [320, 480]));
        let pal_256 = Timing { mode: Mode(9), top: 35, bottom: 291, ..NTSC_320 };
        assert_eq!(place(pal_256, [768, 576]), ([0, 32], [768, 512]));
        let overscan = Timing { mode: Mode(0x40), left: 539, right: 3227, ..NTSC_320 };
        assert_eq!(place(overscan, [840, 630]), ([0, 15], [840, 600]));
    }

    #[test]
    fn any_registers_stay_inside_any_window() {
        let edges = [0, 1, 255, 608, 1023, 3168, 4095];
        for (first, last) in edges.into_iter().flat_map(|first| edges.map(|last| (first, last))) {
            let across = Timing { left: first, right: last, ..NTSC_320 };
            for timing in [across, Timing { top: first, bottom: last, ..NTSC_320 }] {
                for window in [[1, 1], [3, 1000], [641, 479]] {
                    let (start, size) = place(timing, window);
                    assert!(start[0] + size[0] <= window[0] && start[1] + size[1] <= window[1], "{timing:?}");
                }
            }
        }
    }

    #[test]
    fn the_pointer_finds_its_pixel() {
        let picture = Picture { width: 320, height: 240, rgb: Vec::new() };
        let view = View { picture, layout: Layout::on_television(NTSC_320), is_screen: true };
        let pixels = [[79.0, 0.0], [80.0, 0.0], [719.0, 479.0], [720.0, 479.0]]
            .map(|point| view.pixel_at(point, [800, 480]));
        assert_eq!(pixels, [None, Some([0, 0]), Some([319, 239]), None]);
    }
}
