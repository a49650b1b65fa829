/** Joins small pieces into ones of at least `bytes`. A piece of `passBytes` or more goes on as it is, uncopied. */
export async function* gathered(
  pieces: AsyncIterable<unknown>,
  bytes: number,
  passBytes = Infinity,
): AsyncGenerator<Buffer> {
  const held: Buffer[] = [];
  let size = 0;
  for await (const piece of pieces) {
    if (!Buffer.isBuffer(piece)) throw new TypeError('a stream gave something other than bytes');
    if (piece.length >= passBytes) {
      if (size > 0) yield Buffer.concat(held.splice(0));
      size = 0;
      yield piece;
      continue;
    }
    held.push(piece);
    size += piece.length;
    if (size < bytes) continue;
    yield Buffer.concat(held.splice(0));
    size = 0;
  }
  if (size > 0) yield Buffer.concat(held);
}
