import { WorkQueue } from './work-queue';

it('runs tasks in turn, turns away those with no room to wait, and outlives a failure', async () => {
  const queue = new WorkQueue(1, 2);
  const steps: string[] = [];
  const run = (name: string) =>
    queue.run(async () => {
      steps.push(`start ${name}`);
      await new Promise(setImmediate);
      steps.push(`end ${name}`);
      if (name === 'a') throw new Error('It failed.');
    });

  expect(await Promise.allSettled(['a', 'b', 'c', 'd'].map(run))).toMatchObject([
    { reason: { message: 'It failed.' } },
    { status: 'fulfilled' },
    { status: 'fulfilled' },
    { reason: { code: 'unavailable' } },
  ]);
  await run('e');
  expect(steps).toEqual([...'abce'].flatMap((name) => [`start ${name}`, `end ${name}`]));
});
