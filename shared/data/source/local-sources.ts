import type { Sources } from '../sources.js';
import { FileSources } from './file-sources.js';

/** What a job on this machine reads: files, and S3. The AWS SDK is loaded only for an s3:// location. */
export function localSources(): Sources {
  const files = new FileSources();
  let s3: Promise<Sources> | undefined;
  async function sourcesOf(location: string): Promise<Sources> {
    if (!location.startsWith('s3://')) return files;
    s3 ??= loadS3Sources();
    return s3;
  }
  return {
    find: async (location) => (await sourcesOf(location)).find(location),
    read: async (file, range, room) => (await sourcesOf(file.location)).read(file, range, room),
  };
}

async function loadS3Sources(): Promise<Sources> {
  const { createS3Client } = await import('../../aws/clients.js');
  const { S3Sources } = await import('./s3-sources.js');
  return new S3Sources(createS3Client());
}
