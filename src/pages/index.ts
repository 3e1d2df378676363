export { servePages } from './pages';
