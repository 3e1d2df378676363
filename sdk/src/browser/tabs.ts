/** Node has channels and locks too, but two clients in one process may well be two users. */
const IN_BROWSER = typeof location !== 'undefined' && typeof BroadcastChannel !== 'undefined';

/** The lock and the news that the tabs of one origin share. Outside a browser, there is one tab. */
export class Tabs<News> {
  private channel: BroadcastChannel | undefined;
  private queue: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly name: string,
    hear: (news: News) => void,
  ) {
    if (!IN_BROWSER) return;
    this.channel = new BroadcastChannel(name);
    this.channel.onmessage = ({ data }: MessageEvent<News>) => {
      hear(data);
    };
  }

  /** A page served over plain HTTP has no Web Locks, and can only keep its own calls in order. */
  async exclusively<T>(work: () => Promise<T>): Promise<T> {
    if (IN_BROWSER && 'locks' in navigator) return await navigator.locks.request(this.name, work);
    const result = this.queue.then(work);
    this.queue = result.catch(() => undefined);
    return result;
  }

  tell(news: News): void {
    this.channel?.postMessage(news);
  }

  close(): void {
    this.channel?.close();
    this.channel = undefined;
  }
}
