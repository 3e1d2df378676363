import './styles/index.css';
import { type ReactNode, StrictMode } from 'react';
import { createRoot } from 'react-dom/client';
import { SWRConfig } from 'swr';
import { Router } from 'wouter';
import { type App, ROOT } from './api/addresses';
import { FETCHING } from './api/resources';
import { finishTrip } from './providers/arrival';
import { Steps } from './sign-in/steps';
import { CrashGuard } from './ui/crash-guard';
import { Toasts } from './ui/toasts';

export function mount(app: App, content: ReactNode) {
  // The server also answers without the path of PUBLIC_URL, where the router would match nothing.
  if (!location.pathname.startsWith(`${ROOT}/${app}`)) {
    history.replaceState(null, '', ROOT + location.pathname + location.search + location.hash);
  }
  finishTrip();
  createRoot(document.getElementById('root') as HTMLElement).render(
    <StrictMode>
      <CrashGuard>
        <SWRConfig value={FETCHING}>
          <Router base={`${ROOT}/${app}`}>
            <Steps>{content}</Steps>
          </Router>
        </SWRConfig>
        <Toasts />
      </CrashGuard>
    </StrictMode>,
  );
}
