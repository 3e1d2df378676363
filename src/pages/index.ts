export { serveBrandFiles } from './brand-files';
export { PageService } from './page.service';
export { servePages } from './pages';
export { PagesModule } from './pages.module';
