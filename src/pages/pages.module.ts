import { Module } from '@nestjs/common';
import { TenantsModule } from '../tenants';
import { PageService } from './page.service';

@Module({ imports: [TenantsModule], providers: [PageService], exports: [PageService] })
export class PagesModule {}
