// The models and rows that the examples in lib/ start from. Each example imports this module afresh.
import { DateTime } from 'luxon';
import { DB, Model, belongsTo, belongsToMany, column, hasMany } from 'relata';
import type { BelongsTo, BelongsToMany, HasMany } from 'relata';

export { DateTime };

export class User extends Model {
  @column.id() id!: number;
  @column.string() name!: string;
  @column.string({ unique: true }) email!: string;
  @column.integer() votes = 0;
  @column.boolean() active = true;
  @column.json() settings: { theme?: string; tags?: string[] } = {};
  @column.createdAt() createdAt!: DateTime;
  @column.updatedAt() updatedAt!: DateTime;

  @hasMany(() => Post) posts?: HasMany<Post>;
  @belongsToMany(() => Role, { withPivot: ['note'] }) roles?: BelongsToMany<Role, { note: string | null }>;
}

export class Post extends Model {
  @column.id() id!: number;
  @column.integer() userId!: number;
  @column.string() title!: string;
  @column.integer() votes = 0;
  @column.dateTime({ nullable: true }) publishedAt!: DateTime | null;
  @column.deletedAt() deletedAt!: DateTime | null;

  @belongsTo(() => User, { onDelete: 'cascade' }) user?: BelongsTo<User>;
  @hasMany(() => Comment) comments?: HasMany<Comment>;
}

export class Comment extends Model {
  @column.id() id!: number;
  @column.integer() postId!: number;
  @column.string() body!: string;

  @belongsTo(() => Post, { onDelete: 'cascade' }) post?: BelongsTo<Post>;
}

export class Role extends Model {
  @column.id() id!: number;
  @column.string() name!: string;
}

DB.connect('sqlite::memory:');
await DB.schema.createTables([User, Post, Comment, Role]);

const [ada, bob] = await User.createMany([
  { name: 'Ada', email: 'ada@example.org', votes: 10, settings: { theme: 'dark', tags: ['math', 'code'] } },
  { name: 'Bob', email: 'bob@example.org', votes: 3, active: false, settings: { theme: 'light', tags: [] } },
  { name: 'Cy', email: 'cy@example.org', votes: 7 },
]);
await Post.createMany([
  { userId: 1, title: 'Notes', votes: 5, publishedAt: DateTime.utc(2024, 1, 15, 9, 30) },
  { userId: 1, title: 'Sketch', votes: 2, publishedAt: null },
  { userId: 2, title: 'Hello', votes: 1, publishedAt: DateTime.utc(2025, 6, 1, 18) },
  { userId: 2, title: 'Trashed', publishedAt: null },
]);
await Post.destroy(4);
await Comment.createMany([
  { postId: 1, body: 'Splendid' },
  { postId: 1, body: 'Thanks' },
  { postId: 3, body: 'Welcome' },
]);
const [admin, editor] = await Role.createMany([{ name: 'admin' }, { name: 'editor' }, { name: 'guest' }]);
await ada.related('roles').attach(admin, { note: 'founder' });
await ada.related('roles').attach(editor);
await bob.related('roles').attach(editor);

/** Ada. */
export const user = await User.findOrFail(1);
/** Ada's "Notes". */
export const post = await Post.findOrFail(1);
/** Ada, Bob and Cy. */
export const users = await User.orderBy('id').get();
