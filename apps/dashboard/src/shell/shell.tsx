import { lazy, Suspense, useEffect, useRef, type ReactNode } from 'react';
import { Link, Route, Switch, useLocation } from 'wouter';
import { NewsBar } from '../announcements/news-bar.js';
import { useUser } from '../api/session.js';
import { useStream } from '../api/stream.js';
import { useClock } from '../api/use-clock.js';
import { Empty, Loading } from '../ui/loaded.js';
import { Page } from '../ui/page.js';
import { CrashGuard } from './crash-guard.js';
import { Gate } from './gate.js';
import { isStaffPage, pages } from './pages.js';
import { StaffMenu } from './staff-menu.js';
import { TopBar } from './top-bar.js';
import './shell.css';

const routes = pages.map((page) => ({ ...page, Component: lazy(page.load) }));

function Disconnected(): ReactNode {
  const { error } = useClock();
  return (
    <div role="status">
      {error?.isOutage && (
        <p className="disconnected">
          <strong>Disconnected.</strong> What you see may be out of date. Trying again…
        </p>
      )}
    </div>
  );
}

export function Shell(): ReactNode {
  const [path] = useLocation();
  const main = useRef<HTMLElement>(null);
  const shown = useRef(path);
  const user = useUser();
  useStream(user);

  // A new page starts at its top, for the keyboard and the screen reader too.
  useEffect(() => {
    if (shown.current === path) return;
    shown.current = path;
    if (!main.current?.contains(document.activeElement)) main.current?.focus({ preventScroll: true });
    scrollTo(0, 0);
  }, [path]);

  return (
    <div className="shell">
      <a className="skip" href="#main">
        Skip to the content
      </a>
      <TopBar />
      <Disconnected />
      <NewsBar />
      <div className="shell-body">
        {user?.role === 'staff' && isStaffPage(path) && <StaffMenu />}
        <main id="main" ref={main} tabIndex={-1}>
          <CrashGuard key={path}>
            <Suspense fallback={<Loading />}>
              <Switch>
                {routes.map(({ path, roles, Component }) => (
                  <Route key={path} path={path}>
                    <Gate roles={roles}>
                      <Component />
                    </Gate>
                  </Route>
                ))}
                <Route>
                  <Page title="Page not found">
                    <Empty title="There is no page at this address">
                      <Link href="/">Go to the scoreboard</Link>
                    </Empty>
                  </Page>
                </Route>
              </Switch>
            </Suspense>
          </CrashGuard>
        </main>
      </div>
    </div>
  );
}
