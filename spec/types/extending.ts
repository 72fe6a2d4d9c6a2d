import { expectTypeOf } from 'expect-type';
import { DB, Model, ModelsCollection, collectionType, column, defineScope, table } from 'relata';
import type { Input, ModelStatic, Observer } from 'relata';
import { definePlugin } from 'relata/extend';
import { Post, User } from './app.js';

// A scope keeps what the query has typed.
const popular = defineScope(User, (query, least: number) => query.where('votes', '>=', least));
const loaded = await User.with('posts').apply(popular, 5).firstOrFail();
expectTypeOf(loaded.posts[0].title).toEqualTypeOf<string>();
const narrow = await User.select('email').apply(popular, 5).firstOrFail();
expectTypeOf(narrow.email).toEqualTypeOf<string>();
// @ts-expect-error It was not selected.
narrow.votes;
Post.whereHas('user', (query) => query.apply(popular, 1));
Post.with({ user: (query) => query.apply(popular, 1) });
// @ts-expect-error Its argument is a number.
User.query().apply(popular, '5');
// @ts-expect-error It needs its argument.
User.query().apply(popular);
// @ts-expect-error It is for users.
Post.query().apply(popular, 5);
// @ts-expect-error It is for a model.
DB.table('users').apply(popular, 5);
// @ts-expect-error There is no such column.
defineScope(User, (query) => query.where('vote', 1));
// @ts-expect-error The query's type would still promise every column.
defineScope(User, (query) => query.select('id'));

// A repository needs no casts.
class Repository<M extends Model> {
  constructor(readonly model: ModelStatic<M>) {}
  find(id: number): Promise<M | null> {
    return this.model.find(id);
  }
  get(id: string): Promise<M> {
    return this.model.findOrFail(id);
  }
  all(): Promise<ModelsCollection<M>> {
    return this.model.all();
  }
  newest(): Promise<ModelsCollection<M>> {
    return this.model.latest().limit(3).get();
  }
  async page(page: number): Promise<M[]> {
    return (await this.model.paginate({ page })).data;
  }
  create(attributes: Input<M>): Promise<M> {
    return this.model.create(attributes);
  }
  async update(id: number, attributes: Input<M>): Promise<M> {
    return (await this.model.findOrFail(id)).update(attributes);
  }
  count(): Promise<number> {
    return this.model.count();
  }
  destroy(id: number): Promise<number> {
    return this.model.destroy(id);
  }
  parse(body: unknown): M {
    return this.model.parse(body);
  }
}
const users = new Repository(User);
expectTypeOf(await users.find(1)).toEqualTypeOf<User | null>();
expectTypeOf(await users.model.where('votes', 1).first()).toEqualTypeOf<User | null>();
// @ts-expect-error There is no such column.
await users.create({ emial: '' });
// @ts-expect-error There is no such column.
users.model.where('emial', '');
// @ts-expect-error It is no model.
new Repository(Date);

// Observers.
expectTypeOf(User.addObserver({ afterUpdate: (user) => expectTypeOf(user).toEqualTypeOf<User>() })).toEqualTypeOf<
  () => void
>();
class Mailer implements Observer<User> {
  afterCreate(user: User): void {
    user.email;
  }
}
User.addObserver(new Mailer());
// @ts-expect-error It observes users.
Post.addObserver(new Mailer());
// @ts-expect-error There is no such hook.
User.addObserver({ afterUpdated() {} });

// A plugin says what it needs of a model.
const titled = definePlugin<Model & { title: string }>({
  name: 'titled',
  scopes: { titled: (query) => query.where('title', '!=', '') },
  hooks: { beforeSave: (model) => model.title.trim() },
  async aroundBulkWrite({ query, rows }, proceed) {
    expectTypeOf(await query.pluck('title')).toEqualTypeOf<string[]>();
    expectTypeOf(rows?.[0].title).toEqualTypeOf<string | undefined>();
    expectTypeOf(await proceed()).toEqualTypeOf<number>();
  },
  check: (modelClass) => modelClass.fields(),
});
const anyModel = definePlugin({ name: 'any', hooks: { afterSave: (model) => model.getKey() } });
Post.addPlugin(titled);
Post.addPlugin(anyModel);
// @ts-expect-error A user has no title.
User.addPlugin(titled);
// @ts-expect-error It must go through definePlugin.
User.addPlugin({ name: 'bare' });

@table('pages', { plugins: [titled, anyModel] })
export class Page extends Model {
  @column.string() title!: string;
}
// @ts-expect-error It has no title.
@table({ plugins: [anyModel, titled] })
export class Untitled extends Model {
  @column.string() name!: string;
}

// A collection of its own.
@table({ collection: () => Basket })
class Item extends Model {
  declare [collectionType]: Basket;
  @column.id() id!: number;
  @column.integer() price!: number;
}
class Basket extends ModelsCollection<Item> {
  total(): number {
    return this.sum('price');
  }
}
expectTypeOf((await Item.all()).total()).toEqualTypeOf<number>();
expectTypeOf((await Item.where('id', 1).get()).filter((item) => item.price > 1).total()).toEqualTypeOf<number>();
expectTypeOf((await Item.paginate()).data.total()).toEqualTypeOf<number>();
expectTypeOf((await Item.createMany([{ price: 1 }])).total()).toEqualTypeOf<number>();
expectTypeOf(await User.query().get()).toEqualTypeOf<ModelsCollection<User>>();
// @ts-expect-error Users have the usual collection.
(await User.all()).total();

expectTypeOf((await new Repository(Item).model.all()).total()).toEqualTypeOf<number>();

// Statics can be called through `super`, instantiated and stubbed.
export class Admin extends User {
  static starts() {
    return [super.where, super.whereNot, super.join, super.leftJoin, super.withSum, super.withMax, super.orderBy];
  }
}
expectTypeOf<Awaited<ReturnType<typeof User.all<User>>>>().toEqualTypeOf<ModelsCollection<User>>();
Admin.createMany = async () => new ModelsCollection<never>();
