import react from '@vitejs/plugin-react';
import { defineConfig } from 'vite';

export default defineConfig({
  plugins: [react()],
  build: { outDir: '../../dist/dashboard', emptyOutDir: true, license: { fileName: 'assets/licenses.md' } },
  // `npx vite apps/dashboard` reloads the pages as they are edited, against a running `roundcall demo`.
  server: { proxy: { '^/(api|v2\\.0)/': process.env.ROUNDCALL_URL ?? 'http://127.0.0.1:8080' } },
});
