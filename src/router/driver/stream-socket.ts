import { Duplex } from 'node:stream';
import type { Identity } from '../../i2p/identity.js';
import type { Destination } from '../destination/destination.js';
import { ConnectError, type Endpoint, type I2pSocket } from '../services/endpoint.js';
import { Stream, type StreamFailure } from '../streaming/stream.js';
import type { Driver } from './driver.js';

const READ_BUFFER_BYTES = 256 * 1024;

class StreamSocket extends Duplex implements I2pSocket {
  readonly peer: Identity;
  readonly localPort: number;
  private writeDone?: () => void;
  private peerEnded = false;

  constructor(
    private readonly driver: Driver,
    private readonly stream: Stream,
  ) {
    super({ readableHighWaterMark: READ_BUFFER_BYTES });
    this.peer = stream.peer;
    this.localPort = stream.ports.local;
    stream.events = {
      data: (bytes) => {
        if (this.destroyed) stream.abort();
        else if (!this.push(bytes)) stream.pause();
      },
      end: () => {
        this.peerEnded = true;
        this.push(null);
      },
      drain: () => this.finishWrite(),
      close: (failure) => this.streamClosed(failure),
    };
  }

  override _read(): void {
    if (this.stream.paused) this.driver.run(() => this.stream.resume());
  }

  override _write(bytes: Buffer, _encoding: BufferEncoding, done: () => void): void {
    this.writeDone = done;
    this.driver.run(() => this.stream.write(bytes) && this.finishWrite());
  }

  override _final(done: () => void): void {
    this.driver.run(() => this.stream.end());
    done();
  }

  /** Node's HTTP server ends a socket twice, and `Duplex` would make an error for it that nobody reads. */
  override end(...args: unknown[]): this {
    return args.length === 0 && this.writableEnded ? this : Reflect.apply(super.end, this, args);
  }

  /** After `end` the stream lives on, to see its data through. */
  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    this.driver.run(() => (this.writableFinished ? this.stream.resume() : this.stream.abort()));
    done(error);
  }

  private finishWrite(): void {
    const done = this.writeDone;
    this.writeDone = undefined;
    done?.();
  }

  private streamClosed(failure?: StreamFailure): void {
    if (failure) this.destroy(new ConnectError(failure === 'reset' ? 'closed' : failure));
    else if (!this.peerEnded) this.destroy();
  }
}

/** A destination as Node streams and promises. */
export function endpointOf(driver: Driver, destination: Destination): Endpoint {
  return {
    identity: destination.identity,
    connect: (address, port) =>
      new Promise((resolve, reject) => {
        driver.run(() =>
          destination.connect(address, port, (result) => {
            if (result instanceof Stream) resolve(new StreamSocket(driver, result));
            else reject(new ConnectError(result));
          }),
        );
      }),
    listen: (port, listener) =>
      destination.listen(port, {
        gzip: listener.gzip,
        admits: (peer, purpose) => listener.admits(peer, purpose),
        accept: (stream) => listener.accept(new StreamSocket(driver, stream)),
      }),
    ping: (address) => driver.run(() => destination.ping(address)),
    sendDatagram: (address, datagram) => driver.run(() => destination.sendDatagram(address, datagram)),
    listenForDatagrams: (port, listener) => destination.listenForDatagrams(port, listener),
  };
}
