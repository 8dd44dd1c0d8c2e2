//! Playing through a PulseAudio server, or PipeWire's stand-in for one.

use std::error::Error;
use std::io::{BufReader, Read};
use std::os::unix::net::UnixStream;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use psxkit_files::text::printable_path;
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
    let place = printable_path(&path);
    let cookie = pulseaudio::cookie_path_from_env().and_then(|path| std::fs::read(path).ok());
    // A server lets its own user in whatever the cookie, but it must have the right length.
    let cookie = cookie.unwrap_or_else(|| vec![0; COOKIE_BYTES]);
    let (mut server, stream) = Server::open(path, cookie)
        .map_err(|cause| format!("no sound server answers at {place} ({cause})"))?;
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
    fn open(
        path: PathBuf,
        cookie: Vec<u8>,
    ) -> Result<(Self, protocol::CreatePlaybackStreamReply), Box<dyn Error>> {
        let socket = UnixStream::connect(path)?;
        socket.set_read_timeout(Some(PATIENCE))?;
        let mut server = Self { socket: BufReader::new(socket), version: protocol::MAX_VERSION, sequence: 0 };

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

#[cfg(test)]
mod tests {
    use std::os::unix::net::UnixListener;

    use super::*;

    const VERSION: u16 = protocol::MAX_VERSION;

    fn answer(socket: &mut BufReader<UnixStream>, reply: &impl CommandReply) -> Command {
        let (sequence, command) = protocol::read_command_message(socket, VERSION).unwrap();
        protocol::write_reply_message(socket.get_mut(), sequence, reply, VERSION).unwrap();
        command
    }

    fn block(socket: &mut BufReader<UnixStream>) -> Vec<u8> {
        let mut bytes = vec![0; protocol::read_descriptor(socket).unwrap().length as usize];
        socket.read_exact(&mut bytes).unwrap();
        bytes
    }

    #[test]
    fn a_server_gets_what_it_asks_for_until_it_goes() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("socket");
        let listener = UnixListener::bind(&path).unwrap();
        let client = std::thread::spawn(move || {
            let queue = Queue::default();
            queue.push(&[[0x1234, -2]; 3000]);
            let (mut server, stream) = Server::open(path, vec![0; COOKIE_BYTES]).unwrap();
            server.feed(&stream, &queue).is_err()
        });

        let mut socket = BufReader::new(listener.accept().unwrap().0);
        answer(&mut socket, &protocol::AuthReply { version: VERSION, ..Default::default() });
        answer(&mut socket, &protocol::SetClientNameReply { client_id: 1 });
        let stream = protocol::CreatePlaybackStreamReply { requested_bytes: 4, ..Default::default() };
        let Command::CreatePlaybackStream(asked) = answer(&mut socket, &stream) else { panic!("no stream") };
        assert_eq!((asked.sample_spec.sample_rate, asked.sample_spec.channels), (44_100, 2));
        assert_eq!(block(&mut socket), [0x34, 0x12, 0xFE, 0xFF]);

        let request = Command::Request(protocol::Request { channel: 0, length: 400 });
        protocol::write_command_message(socket.get_mut(), u32::MAX, &request, VERSION).unwrap();
        assert_eq!(block(&mut socket), [0x34, 0x12, 0xFE, 0xFF].repeat(100));
        drop(socket);
        assert!(client.join().unwrap());
    }
}
