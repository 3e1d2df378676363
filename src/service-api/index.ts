export { GrpcServer } from './grpc/grpc-server';
export { ServiceApiModule } from './service-api.module';
