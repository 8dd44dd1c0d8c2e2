//! Playing through a PulseAudio server, or PipeWire's stand-in for one.

use std::error::Error;
use std::io::{BufReader, Read};
use std::os::unix::net::UnixStream;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use psxkit_files::text::printable;
use pulseaudio::protocol::stream::{BufferAttr, StreamFlags};
use pulseaudio::protocol::{self, Command, CommandReply, ProtocolError};

use super::queue::{Queue, RATE};
use super::warn_of_silence;
use crate::shared::Shared;

/// How long a server may take over each step of the greeting.
const PATIENCE: Duration = Duration::from_secs(2);
const COOKIE_BYTES: usize = 256;
const SAMPLE_BYTES: u32 = 4;
/// What the server holds: 40 ms.
const LATENCY_BYTES: u32 = RATE / 25 * SAMPLE_BYTES;
/// In a buffer's attributes, this leaves the choice to the server.
const SERVERS_CHOICE: u32 = u32::MAX;

/// Starts a thread that gives the server what it asks for.
pub fn play(queue: Arc<Queue>, shared: Arc<Shared>) -> Result<(), String> {
    let path = socket_path()?;
    let place = printable(path.as_os_str().as_encoded_bytes());
    let (mut server, stream) =
        Server::open(path).map_err(|cause| format!("no sound server answers at {place} ({cause})"))?;
    std::thread::spawn(move || {
        if let Err(cause) = server.feed(&stream, &queue) {
            warn_of_silence(&shared, format_args!("the sound server has stopped ({cause})"));
        }
    });
    Ok(())
}

fn socket_path() -> Result<PathBuf, &'static str> {
    match std::env::var("PULSE_SERVER").ok().filter(|server| !server.is_empty()) {
        Some(server) => Some(PathBuf::from(server.strip_prefix("unix:").unwrap_or(&server)))
            .filter(|path| path.is_absolute())
            .ok_or("PULSE_SERVER must be a local socket, as unix:/PATH"),
        None => pulseaudio::socket_path_from_env().ok_or("no PulseAudio or PipeWire server is running"),
    }
}

struct Server {
    socket: BufReader<UnixStream>,
    version: u16,
    sequence: u32,
}

impl Server {
    fn open(path: PathBuf) -> Result<(Self, protocol::CreatePlaybackStreamReply), Box<dyn Error>> {
        let socket = UnixStream::connect(path)?;
        socket.set_read_timeout(Some(PATIENCE))?;
        let mut server = Self { socket: BufReader::new(socket), version: protocol::MAX_VERSION, sequence: 0 };

        let cookie = pulseaudio::cookie_path_from_env().and_then(|path| std::fs::read(path).ok());
        // A server lets its own user in whatever the cookie, but it must have the right length.
        let cookie = cookie.unwrap_or_else(|| vec![0; COOKIE_BYTES]);
        let version = server.version;
        let greeting = protocol::AuthParams { version, supports_shm: false, supports_memfd: false, cookie };
        server.version = version.min(server.ask::<protocol::AuthReply>(&Command::Auth(greeting))?.version);

        let mut props = protocol::Props::new();
        props.set(protocol::Prop::ApplicationName, c"psxkit");
        props.set(protocol::Prop::MediaName, c"PlayStation");
        server.ask::<protocol::SetClientNameReply>(&Command::SetClientName(props.clone()))?;

        let stream = server.ask(&Command::CreatePlaybackStream(protocol::PlaybackStreamParams {
            sample_spec: protocol::SampleSpec {
                format: protocol::SampleFormat::S16Le,
                channels: 2,
                sample_rate: RATE,
            },
            channel_map: protocol::ChannelMap::stereo(),
            cvolume: Some(protocol::ChannelVolume::norm(2)),
            buffer_attr: BufferAttr {
                max_length: SERVERS_CHOICE,
                target_length: LATENCY_BYTES,
                pre_buffering: SERVERS_CHOICE,
                minimum_request_length: LATENCY_BYTES / 4,
                fragment_size: SERVERS_CHOICE,
            },
            flags: StreamFlags { adjust_latency: true, ..StreamFlags::default() },
            props,
            ..Default::default()
        }))?;
        server.socket.get_ref().set_read_timeout(None)?;
        Ok((server, stream))
    }

    fn ask<T: CommandReply>(&mut self, command: &Command) -> Result<T, ProtocolError> {
        self.sequence += 1;
        protocol::write_command_message(self.socket.get_mut(), self.sequence, command, self.version)?;
        Ok(protocol::read_reply_message(&mut self.socket, self.version)?.1)
    }

    /// Returns only with an error.
    fn feed(
        &mut self,
        stream: &protocol::CreatePlaybackStreamReply,
        queue: &Queue,
    ) -> Result<(), Box<dyn Error>> {
        let mut wanted = stream.requested_bytes;
        loop {
            while wanted >= SAMPLE_BYTES {
                let count = wanted.min(LATENCY_BYTES) / SAMPLE_BYTES;
                let samples = queue.take(count as usize, RATE);
                let bytes: Vec<_> =
                    samples.as_flattened().iter().flat_map(|level| level.to_le_bytes()).collect();
                protocol::write_memblock(self.socket.get_mut(), stream.channel, &bytes, 0)?;
                wanted -= count * SAMPLE_BYTES;
            }
            match self.next_message()? {
                Some(Command::Request(request)) => wanted = wanted.saturating_add(request.length),
                Some(Command::PlaybackStreamKilled(_)) => return Err("it has closed the stream".into()),
                _ => {}
            }
        }
    }

    /// Reads a whole message before decoding it, so that one of an unknown kind does no harm.
    fn next_message(&mut self) -> Result<Option<Command>, ProtocolError> {
        let length = protocol::read_descriptor(&mut self.socket)?.length;
        let mut message = Vec::new();
        self.socket.by_ref().take(length.into()).read_to_end(&mut message)?;
        Ok(Command::read_tag_prefixed(&mut message.as_slice(), self.version).ok().map(|(_, command)| command))
    }
}
