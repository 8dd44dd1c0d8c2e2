//! The window itself, on the main thread.

use std::error::Error;
use std::num::NonZeroU32;
use std::rc::Rc;
use std::sync::Arc;

use psxkit_console::sio0::PadKind;
use softbuffer::{Context, SoftBufferError, Surface};
use winit::application::ApplicationHandler;
use winit::dpi::LogicalSize;
use winit::event::{DeviceEvent, DeviceId, KeyEvent, MouseButton, WindowEvent};
use winit::event_loop::{ActiveEventLoop, EventLoop};
use winit::keyboard::{ModifiersState, PhysicalKey};
use winit::window::{CursorGrabMode, CursorIcon, Fullscreen, Window, WindowId};

use crate::hands::{Press, Source};
use crate::keys::{self, Binding};
use crate::shared::Shared;
use crate::view::View;
use crate::{Capture, Options, driver, no_window, scale};

/// Three times 320×240.
const FIRST_SIZE: LogicalSize<u32> = LogicalSize::new(960, 720);

/// Connects to the display, or says why that cannot be done.
pub fn connect() -> Result<EventLoop<()>, String> {
    #[cfg(target_os = "linux")]
    let display = linux_display()?;
    #[cfg(not(target_os = "linux"))]
    let display = "the display";
    // The toolkit's own message gives a place in its source, and no cause.
    EventLoop::new()
        .map_err(|_| format!("there is no answer from {display}, or its libraries are not installed"))
}

/// Names the display that the toolkit will choose.
#[cfg(target_os = "linux")]
fn linux_display() -> Result<String, String> {
    let (variable, value) = ["WAYLAND_DISPLAY", "WAYLAND_SOCKET", "DISPLAY"]
        .into_iter()
        .find_map(|name| Some((name, std::env::var_os(name).filter(|value| !value.is_empty())?)))
        .ok_or("there is no display (neither DISPLAY nor WAYLAND_DISPLAY is set)")?;
    // The toolkit panics without this one.
    if variable == "DISPLAY" && xkbcommon_dl::x11::xkbcommon_x11_option().is_none() {
        return Err("the library libxkbcommon-x11 is not installed".into());
    }
    Ok(format!("the display at {variable}={}", psxkit_files::text::printable(value.as_encoded_bytes())))
}

pub struct App {
    shared: Arc<Shared>,
    surface: Option<Surface<Rc<Window>, Rc<Window>>>,
    size: [u32; 2],
    view: Option<View>,
    /// The controller that the host's mouse works.
    pointing: Option<PadKind>,
    pointer: Option<[f64; 2]>,
    /// The pointer is hidden and kept in the window, for the console's mouse.
    captured: bool,
    modifiers: ModifiersState,
}

impl App {
    pub fn new(options: &Options, shared: Arc<Shared>) -> Self {
        Self {
            shared,
            surface: None,
            size: [0; 2],
            view: None,
            pointing: driver::pointing_device(&options.pads).map(|(_, kind)| kind),
            pointer: None,
            captured: false,
            modifiers: ModifiersState::empty(),
        }
    }

    fn window(&self) -> Option<&Window> {
        self.surface.as_ref().map(|surface| surface.window().as_ref())
    }

    fn open(&mut self, events: &ActiveEventLoop) -> Result<(), Box<dyn Error>> {
        let cursor =
            if self.pointing == Some(PadKind::GunCon) { CursorIcon::Crosshair } else { CursorIcon::Default };
        let attributes =
            Window::default_attributes().with_title("psxkit").with_inner_size(FIRST_SIZE).with_cursor(cursor);
        let window = Rc::new(events.create_window(attributes)?);
        self.size = window.inner_size().into();
        self.surface = Some(Surface::new(&Context::new(Rc::clone(&window))?, window)?);
        Ok(())
    }

    fn draw(&mut self) -> Result<(), SoftBufferError> {
        let (Some(surface), [Some(width), Some(height)]) =
            (&mut self.surface, self.size.map(NonZeroU32::new))
        else {
            return Ok(());
        };
        surface.resize(width, height)?;
        let mut canvas = surface.buffer_mut()?;
        match &self.view {
            Some(view) => scale::draw(&view.picture, view.area_in(self.size), &mut canvas, width.get()),
            None => canvas.fill(0),
        }
        canvas.present()
    }

    /// Takes what the run has sent.
    fn refresh(&mut self) {
        let Some(surface) = &self.surface else { return };
        let mut state = self.shared.lock();
        let (title, view) = (state.title.take(), state.view.take());
        drop(state);
        if let Some(title) = title {
            surface.window().set_title(&title);
        }
        if view.is_some() {
            self.view = view;
            surface.window().request_redraw();
            self.aim();
        }
    }

    fn aim(&self) {
        let pixel = self.view.as_ref().zip(self.pointer).and_then(|(view, at)| view.pixel_at(at, self.size));
        self.shared.lock().hands.aim = pixel;
    }

    fn capture_pointer(&mut self, captured: bool) {
        let Some(window) = self.window().filter(|_| captured != self.captured) else { return };
        // Each system has one of the two ways. With neither, the mouse still works inside the window.
        let _ = match captured {
            true => window
                .set_cursor_grab(CursorGrabMode::Locked)
                .or_else(|_| window.set_cursor_grab(CursorGrabMode::Confined)),
            false => window.set_cursor_grab(CursorGrabMode::None),
        };
        window.set_cursor_visible(!captured);
        self.captured = captured;
    }

    fn click(&mut self, button: MouseButton, is_down: bool) {
        if self.pointing == Some(PadKind::Mouse) && !self.captured {
            self.capture_pointer(is_down);
        } else {
            self.shared.lock().hands.set(Source::Mouse, Press::Click(button), is_down);
        }
    }

    fn key(&mut self, event: &KeyEvent) {
        let PhysicalKey::Code(key) = event.physical_key else { return };
        let Some(binding) = keys::binding(key) else { return };
        let is_down = event.state.is_pressed();
        let is_for_desktop = self.modifiers.intersects(ModifiersState::ALT | ModifiersState::SUPER);
        if is_down && (is_for_desktop || event.repeat && binding != Binding::Step) {
            return;
        }
        self.shared.change(|state| match binding {
            Binding::Controller(press) => state.hands.set(Source::Key(key), press, is_down),
            Binding::FastForward => state.fast_forward = is_down,
            _ if !is_down => {}
            Binding::Pause => state.paused ^= true,
            Binding::Step if state.paused => state.steps = state.steps.saturating_add(1),
            Binding::Step => state.paused = true,
            Binding::VramView => state.shows_vram ^= true,
            Binding::Snapshot => state.captures.push(Capture::Snapshot),
            Binding::Screenshot if state.shows_vram => state.captures.push(Capture::Vram),
            Binding::Screenshot => state.captures.push(Capture::Screenshot),
            Binding::Quit => state.closed = true,
            Binding::Fullscreen => {}
        });
        match (binding, self.window()) {
            (Binding::Pause | Binding::Step, _) if is_down => self.capture_pointer(false),
            (Binding::Fullscreen, Some(window)) if is_down => {
                window.set_fullscreen(window.fullscreen().is_none().then_some(Fullscreen::Borderless(None)));
            }
            _ => {}
        }
    }

    /// The releases of the keys that are down will go to another window.
    fn lose_focus(&mut self) {
        self.capture_pointer(false);
        self.shared.change(|state| {
            state.hands.release(|source| !matches!(source, Source::Gamepad(_)));
            state.fast_forward = false;
        });
    }
}

impl ApplicationHandler for App {
    fn resumed(&mut self, events: &ActiveEventLoop) {
        if self.surface.is_none() {
            match self.open(events) {
                Ok(()) => self.shared.change(|state| state.shown = true),
                Err(cause) => self.shared.fail(no_window(cause.to_string()).to_string()),
            }
        }
    }

    fn window_event(&mut self, _: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        match event {
            WindowEvent::CloseRequested | WindowEvent::Destroyed => {
                self.shared.change(|state| state.closed = true)
            }
            WindowEvent::RedrawRequested => {
                if let Err(cause) = self.draw() {
                    self.shared.fail(format!("cannot draw in the window: {cause}"));
                }
            }
            WindowEvent::Resized(size) => {
                self.size = size.into();
                self.window().into_iter().for_each(Window::request_redraw);
            }
            WindowEvent::Focused(false) => self.lose_focus(),
            WindowEvent::ModifiersChanged(modifiers) => self.modifiers = modifiers.state(),
            WindowEvent::KeyboardInput { event, is_synthetic: false, .. } => self.key(&event),
            WindowEvent::MouseInput { button, state, .. } => self.click(button, state.is_pressed()),
            WindowEvent::CursorMoved { position, .. } => {
                self.pointer = Some(position.into());
                self.aim();
            }
            WindowEvent::CursorLeft { .. } => {
                self.pointer = None;
                self.aim();
            }
            _ => {}
        }
    }

    fn device_event(&mut self, _: &ActiveEventLoop, _: DeviceId, event: DeviceEvent) {
        if let (DeviceEvent::MouseMotion { delta }, true) = (event, self.captured) {
            self.shared.lock().hands.move_mouse(delta.into());
        }
    }

    fn about_to_wait(&mut self, events: &ActiveEventLoop) {
        if self.shared.lock().closed { events.exit() } else { self.refresh() }
    }

    fn exiting(&mut self, _: &ActiveEventLoop) {
        self.surface = None;
    }
}
