export interface ServerSentEvent {
  /** Empty for a comment. */
  name: string;
  data: string;
}

/** Reads events as Latchkey writes them, with one `data` line each, a network chunk at a time. */
export async function* eventsIn(
  body: ReadableStream<BufferSource>,
  signal: AbortSignal,
): AsyncGenerator<ServerSentEvent[]> {
  const reader = body.pipeThrough(new TextDecoderStream(), { signal }).getReader();
  let unfinished = '';
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    const blocks = (unfinished + chunk.value).split('\n\n');
    unfinished = blocks.pop() ?? '';
    yield blocks.map((block) => ({
      name: /^event: (.*)/m.exec(block)?.[1] ?? '',
      data: /^data: (.*)/m.exec(block)?.[1] ?? '',
    }));
  }
}
