//! A headless libretro host. The core makes every picture and sample, and the host drops them.
//!
//! Invariants: the user vouches that the library is a libretro core. Every pointer that it is given stays
//! valid until the process ends, and it is never unloaded.
#![expect(unsafe_code)]

use std::collections::BTreeMap;
use std::ffi::{CStr, CString, c_char, c_uint, c_void};
use std::io::Write;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};
use std::{fs, ptr, slice};

use libloading::Library;

use super::existing;
use crate::Result;

#[derive(clap::Args)]
pub struct Args {
    /// The core's shared library
    core: PathBuf,
    /// A PS-EXE or a CUE sheet
    program: PathBuf,
    /// Stop after this many frames
    #[arg(long, value_name = "N")]
    frames: u32,
    /// Stop at a workload's marker, and print its text
    #[arg(long)]
    workload: bool,
    /// Options of the core
    #[arg(long = "option", value_name = "KEY=VALUE,...", value_delimiter = ',')]
    options: Vec<String>,
    /// The core's folder for a BIOS and saves
    #[arg(long, value_name = "DIR", default_value = ".")]
    system: PathBuf,
}

/// The requests of a core that this host serves: `RETRO_ENVIRONMENT_*`.
mod request {
    pub const GET_CAN_DUPE: u32 = 3;
    pub const GET_SYSTEM_DIRECTORY: u32 = 9;
    pub const SET_PIXEL_FORMAT: u32 = 10;
    pub const GET_VARIABLE: u32 = 15;
    pub const SET_VARIABLES: u32 = 16;
    pub const GET_VARIABLE_UPDATE: u32 = 17;
    pub const GET_SAVE_DIRECTORY: u32 = 31;
}
const MEMORY_SYSTEM_RAM: c_uint = 2;

/// Where a workload leaves its marker, its checksum, and its text behind a length.
const RESULT_OFFSET: usize = 0x1F_0000;
const RESULT_SIZE: usize = 1024;

#[repr(C)]
struct Variable {
    key: *const c_char,
    value: *const c_char,
}

#[repr(C)]
struct GameInfo {
    path: *const c_char,
    data: *const u8,
    size: usize,
    meta: *const c_char,
}

#[repr(C)]
#[derive(Default)]
struct SystemInfo {
    name_version_extensions: [usize; 3],
    needs_path: bool,
    blocks_extraction: bool,
}

/// Callbacks have no context, so what they need is global. A value is never replaced, so its pointer lasts.
struct Options {
    chosen: BTreeMap<CString, CString>,
    defaults: BTreeMap<CString, CString>,
}
static OPTIONS: Mutex<Options> = Mutex::new(Options { chosen: BTreeMap::new(), defaults: BTreeMap::new() });
static SYSTEM: OnceLock<CString> = OnceLock::new();

fn options() -> MutexGuard<'static, Options> {
    OPTIONS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Calls a function of the core, by its C types.
macro_rules! call {
    ($core:expr, $name:ident($($value:expr => $kind:ty),*) $(-> $result:ty)?) => {{
        // SAFETY: the name and the types are those of libretro.h.
        let function = unsafe { $core.get::<extern "C" fn($($kind),*) $(-> $result)?>(stringify!($name).as_bytes()) };
        function.map_err(|error| format!("this is no libretro core: {error}"))?($($value),*)
    }};
}

pub fn run(args: &Args) -> Result<()> {
    for option in &args.options {
        let (key, value) = option.split_once('=').ok_or_else(|| format!("`{option}` is not KEY=VALUE"))?;
        options().chosen.insert(CString::new(key)?, CString::new(value)?);
    }
    let system = c_path(&args.system)?;
    SYSTEM.get_or_init(|| system);
    // SAFETY: see the module's invariants.
    let core = Box::leak(Box::new(unsafe { Library::new(existing(&args.core)?) }?));
    start(core, &args.program)?;

    let mut text = None;
    for _ in 0..args.frames {
        call!(core, retro_run());
        if args.workload {
            text = workload_text(core)?;
            if text.is_some() {
                break;
            }
        }
    }
    if args.workload {
        let text = text.ok_or_else(|| format!("the workload did not end in {} frames", args.frames))?;
        std::io::stdout().write_all(&text)?;
        std::io::stdout().flush()?;
    }
    // SAFETY: nothing of ours is left to do. The core's shutdown is not what is measured.
    unsafe { libc::_exit(0) }
}

fn c_path(path: &Path) -> Result<CString> {
    Ok(CString::new(existing(path)?.as_os_str().as_bytes())?)
}

fn start(core: &Library, program: &Path) -> Result<()> {
    extern "C" fn video(_: *const c_void, _: c_uint, _: c_uint, _: usize) {}
    extern "C" fn sample(_: i16, _: i16) {}
    extern "C" fn samples(_: *const i16, frames: usize) -> usize {
        frames
    }
    extern "C" fn poll() {}
    extern "C" fn input(_: c_uint, _: c_uint, _: c_uint, _: c_uint) -> i16 {
        0
    }
    type Callback = *const ();
    call!(core, retro_set_environment(environment as Callback => Callback));
    call!(core, retro_set_video_refresh(video as Callback => Callback));
    call!(core, retro_set_audio_sample(sample as Callback => Callback));
    call!(core, retro_set_audio_sample_batch(samples as Callback => Callback));
    call!(core, retro_set_input_poll(poll as Callback => Callback));
    call!(core, retro_set_input_state(input as Callback => Callback));
    call!(core, retro_init());

    let mut info = SystemInfo::default();
    call!(core, retro_get_system_info(&mut info => &mut SystemInfo));
    let path = c_path(program)?.into_raw();
    let data = if info.needs_path { Vec::new() } else { fs::read(program)? }.leak();
    let game = GameInfo { path, data: data.as_ptr(), size: data.len(), meta: ptr::null() };
    if !call!(core, retro_load_game(Box::leak(Box::new(game)) => &GameInfo) -> bool) {
        return Err(
            format!("the core refused {}; does it need a BIOS in --system?", program.display()).into()
        );
    }
    let options = options();
    match options.chosen.keys().find(|&key| !options.defaults.contains_key(key)) {
        Some(key) => Err(format!("the core has no option {key:?}").into()),
        None => Ok(()),
    }
}

/// The text of a workload that has ended.
fn workload_text(core: &Library) -> Result<Option<Vec<u8>>> {
    let ram = call!(core, retro_get_memory_data(MEMORY_SYSTEM_RAM => c_uint) -> *const u8);
    let size = call!(core, retro_get_memory_size(MEMORY_SYSTEM_RAM => c_uint) -> usize);
    if ram.is_null() || size < RESULT_OFFSET + RESULT_SIZE {
        return Err("the core does not show its RAM, so a workload's end cannot be seen".into());
    }
    // SAFETY: the range is within the core's RAM, which rests between frames.
    let result = unsafe { slice::from_raw_parts(ram.add(RESULT_OFFSET), RESULT_SIZE) };
    let [b'D', b'O', b'N', b'E', _, _, _, _, low, high, _, _, text @ ..] = result else { return Ok(None) };
    Ok(Some(text[..text.len().min(u16::from_le_bytes([*low, *high]).into())].to_vec()))
}

/// # Safety
/// `data` must be what libretro.h says for the request.
unsafe extern "C" fn environment(request: c_uint, data: *mut c_void) -> bool {
    // SAFETY: each arm takes `data` for its request's type. The list of variables ends with a null key.
    unsafe {
        match request {
            request::SET_PIXEL_FORMAT => {}
            _ if data.is_null() => return false,
            request::GET_CAN_DUPE => *data.cast() = true,
            request::GET_VARIABLE_UPDATE => *data.cast() = false,
            request::GET_SYSTEM_DIRECTORY | request::GET_SAVE_DIRECTORY => {
                *data.cast() = SYSTEM.get().map_or(ptr::null(), |path| path.as_ptr());
            }
            request::SET_VARIABLES => {
                let variables = (0..).map(|index| &*data.cast::<Variable>().add(index));
                for variable in variables.take_while(|v| !v.key.is_null()).filter(|v| !v.value.is_null()) {
                    if let Some(default) = default_value(CStr::from_ptr(variable.value)) {
                        options().defaults.entry(CStr::from_ptr(variable.key).into()).or_insert(default);
                    }
                }
            }
            request::GET_VARIABLE => {
                let (variable, options) = (&mut *data.cast::<Variable>(), options());
                let key = CStr::from_ptr(variable.key);
                let value = options.chosen.get(key).or_else(|| options.defaults.get(key));
                variable.value = value.map_or(ptr::null(), |value| value.as_ptr());
                return value.is_some();
            }
            _ => return false,
        }
    }
    true
}

/// A variable is described as `Title; default|other|...`.
fn default_value(description: &CStr) -> Option<CString> {
    CString::new(description.to_str().ok()?.split_once("; ")?.1.split('|').next()?).ok()
}
