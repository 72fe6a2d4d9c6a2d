import { Model, appended, belongsTo, belongsToMany, column, hasMany, hasOne } from 'relata';
import { morphMany, morphTo, shape, table } from 'relata';

export class Point {
  @column.float({ min: -90, max: 90 }) lat;
  @column.float() lng;
}

export class Address {
  @column.string({ nullable: true }) postcode;
  @column.string({ minLength: 2 }) city;
  @column.string() country = 'NZ';
  @column.embedded(() => Point, { nullable: true }) point;
}

@table('users', { description: 'Someone who writes' })
export class User extends Model {
  @column.id() id;
  @column.string({ email: true, description: 'Where mail goes' }) email;
  @column.string({ length: 8, pattern: /^[a-z]+$/, nullable: true, serializeAs: 'nick-name' }) nickName;
  @column.integer({ min: 0, max: 100 }) upVotes = 0;
  @column.string({ hidden: true, nullable: true }) secret;
  @column.boolean({ guarded: true }) isAdmin = false;
  @column.oneOf(['free', 'paid'], { default: 'free' }) plan;
  @column.embedded(() => Address, { nullable: true }) address;
  @column.createdAt() createdAt;
  @column.deletedAt() deletedAt;

  @hasOne(() => Profile) profile;
  @hasMany(() => Post) blogPosts;
  @belongsToMany(() => Role, { withPivot: ['note'], withTimestamps: true }) roles;
  @belongsToMany(() => Role, { using: () => Grant, as: 'roleGrant' }) grantedRoles;
  @morphMany(() => Image, { name: 'owner' }) images;

  @appended() get mailHost() {
    return this.email?.split('@')[1];
  }
}

export class Profile extends Model {
  @column.id() id;
  @column.integer() userId;
  @column.json({ shape: shape.object({ tags: shape.set(shape.string({ minLength: 1 }), { maxLength: 3 }) }) }) settings;
  @column.extra() rest;
}

export class Post extends Model {
  @column.id() id;
  @column.integer() userId;
  @column.string({ minLength: 1 }) title;
  @column.decimal({ precision: 6, scale: 2, min: 0, nullable: true }) price;

  @belongsTo(() => User) user;
}

export class Role extends Model {
  @column.id() id;
  @column.string() name;
}

export class Grant extends Model {
  @column.id() id;
  @column.integer() userId;
  @column.integer() roleId;
  @column.integer({ min: 1, max: 5 }) accessLevel;
}

export class Image extends Model {
  @column.id() id;
  @column.string() ownerType;
  @column.integer() ownerId;
  @column.binary() bytes;

  @morphTo(() => [User, Post]) owner;
}

export class Folder extends Model {
  @column.id() id;
  @column.integer({ nullable: true }) folderId;

  @hasMany(() => Folder) folders;
}

export const stored = [User, Profile, Post, Role, Grant, Image];

/** What is wrong with some input, as "path message" lines. */
export function faultsOf(modelClass, input, options = undefined) {
  const result = modelClass.safeParse(input, options);
  return result.ok ? [] : linesOf(result.error);
}

export function linesOf({ issues }) {
  return issues.map(({ path, message }) => `${path.join('.')} ${message}`.trim());
}
