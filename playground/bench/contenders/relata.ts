import { DB } from 'relata';
import type { ModelsCollection } from 'relata';
import type { Open } from '../contender.js';
import { POOL_SIZE } from '../data.js';
import { Comment, Note, User } from '../models.js';

export const open: Open<Comment> = async (_engine, url) => {
  DB.connect(url, { pool: { size: POOL_SIZE }, fastPaths: process.env.FAST_PATHS !== 'off' });
  return {
    find: (id) => Comment.find(id),
    load: () => Comment.all(),
    instants: (comment) => comment.createdAt.toMillis() + comment.updatedAt.toMillis(),
    eager: () => User.with('posts.comments').get(),
    notes: () => Note.all(),
    save: (notes) =>
      DB.transaction(async () => {
        for (const note of notes) {
          note.likes++;
          await note.save();
        }
      }),
    saveMany(notes) {
      for (const note of notes) note.likes++;
      return (notes as ModelsCollection<Note>).save();
    },
    create: (drafts) =>
      DB.transaction(async () => {
        const notes = [];
        for (const draft of drafts) notes.push(await Note.create(draft));
        return notes;
      }),
    createMany: (drafts) => Note.createMany(drafts),
    write: (drafts) => Note.write(drafts),
    close: () => DB.close(),
  };
};
