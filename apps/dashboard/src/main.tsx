import { QueryClientProvider } from '@tanstack/react-query';
import { StrictMode } from 'react';
import { createRoot } from 'react-dom/client';
import './styles/theme.css';
import './styles/base.css';
import './styles/parts.css';
import { replies } from './api/use-api.js';
import { Shell } from './shell/shell.js';

createRoot(document.getElementById('root') as HTMLElement).render(
  <StrictMode>
    <QueryClientProvider client={replies}>
      <Shell />
    </QueryClientProvider>
  </StrictMode>,
);
