import type { ByteRange, Room } from '../store/object-store.js';

/** One of the user's files or S3 objects, as it was when the job found it. */
export interface SourceFile {
  /** An absolute path or an s3:// URL. */
  readonly location: string;
  readonly bytes: number;
  /** Changes whenever the contents do. */
  readonly version: string;
}

/** Reads the user's data, which lives outside the job's store. */
export interface Sources {
  /** The data files at a path, folder, glob, s3:// object or prefix, in name order. None is an InputError. */
  find(location: string): Promise<SourceFile[]>;
  /** Throws an InputError if the file has changed since `find`. */
  read(file: SourceFile, range: ByteRange, room?: Room): Promise<Uint8Array>;
}
