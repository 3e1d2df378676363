import { Activity, type ReactNode } from 'react';
import { Cancelled } from '../ui/cancelled';
import { createList } from '../ui/store';

const steps = createList<{ content: ReactNode }>();

/** Shows the latest step in place of `children`, which keep their state. */
export function Steps({ children }: { children: ReactNode }) {
  const step = steps.useItems().at(-1);
  return (
    <>
      <Activity mode={step ? 'hidden' : 'visible'}>{children}</Activity>
      {step && <div key={step.key}>{step.content}</div>}
    </>
  );
}

/** Shows `content` in place of the page while `work` runs. */
export async function replacingPage<T>(content: ReactNode, work: () => Promise<T>): Promise<T> {
  const key = steps.add({ content });
  try {
    return await work();
  } finally {
    steps.remove(key);
  }
}

/** Shows a page until it calls `done`. Going back rejects with `Cancelled`. */
export function showStep<T = void>(
  render: (done: (result: T) => void, back: () => void) => ReactNode,
): Promise<T> {
  let content: ReactNode;
  const answer = new Promise<T>((resolve, reject) => {
    content = render(resolve, () => reject(new Cancelled()));
  });
  return replacingPage(content, () => answer);
}
