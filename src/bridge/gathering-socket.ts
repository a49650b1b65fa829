import { Socket } from 'node:net';

/** ssh2 writes each packet in three pieces. This socket sends all that one turn writes with one system call. */
export function gatheringSocket(host: string, port: number): Socket {
  const socket = new Socket();
  const write = socket.write.bind(socket);
  socket.write = (data: Uint8Array | string): boolean => {
    if (socket.writableCorked === 0) {
      socket.cork();
      process.nextTick(() => socket.uncork());
    }
    return write(data);
  };
  return socket.connect({ host, port });
}
