import { Controller, Delete, Get, HttpCode, Inject, Param, Post, Put, Req, Res } from '@nestjs/common';
import type { Request, Response } from 'express';
import { injectRoutes as routes, type Caller, type InjectOutline, type Reply } from '@roundcall/routes';
import { Store } from '@roundcall/store';
import { Author } from '../access/callers.js';
import { CurrentCaller } from '../access/current-caller.js';
import { Rule } from '../access/rule.js';
import { NumberParam, readJson } from '../http/request-input.js';
import { sendDownload, sendFile } from '../uploads/downloads.js';
import { Uploads } from '../uploads/uploads.js';
import { archiveOf } from './archive.js';

const maxInjectBytes = 2 ** 20;

/** Injects across all teams. */
@Controller('api/v1')
export class InjectsController {
  constructor(
    @Inject(Store) private readonly store: Store,
    @Inject(Uploads) private readonly uploads: Uploads,
  ) {}

  @Get('injects')
  @Rule(routes['GET /injects'])
  list(): Promise<Reply<'GET /injects'>> {
    return this.store.judging.injects.progress();
  }

  @Get('injects/:inject')
  @Rule(routes['GET /injects/:inject'])
  one(@Param('inject') name: string): Promise<Reply<'GET /injects/:inject'>> {
    return this.store.judging.injects.entry(name);
  }

  @Get('injects/:inject/submissions.zip')
  @Rule(routes['GET /injects/:inject/submissions.zip'])
  async archive(@Param('inject') name: string, @Res() response: Response): Promise<void> {
    await this.store.judging.injects.entry(name);
    await sendDownload(response.attachment(`${name}.zip`), archiveOf(this.store, name));
  }

  @Get('injects/:inject/files/:file')
  @Rule(routes['GET /injects/:inject/files/:file'])
  async file(
    @Param('inject') name: string,
    @NumberParam('file') file: number,
    @CurrentCaller() { team }: Caller,
    @Res() response: Response,
  ): Promise<void> {
    await sendFile(response, this.store, await this.store.judging.injects.filesFor(name, team), file);
  }

  @Post('inject-files')
  @Rule(routes['POST /inject-files'])
  upload(@Req() request: Request, @Author() author: string): Promise<Reply<'POST /inject-files'>> {
    return this.uploads.receive(request, 'staff', routes['POST /inject-files'].body, async (_, files) => {
      await this.store.judging.edits.keepUploads(files, author);
      return { files: files.map(({ id, ...file }) => file) };
    });
  }

  @Post('injects')
  @Rule(routes['POST /injects'])
  async add(@Req() request: Request, @Author() author: string): Promise<Reply<'POST /injects'>> {
    const inject = await readJson(request, routes['POST /injects'].body, maxInjectBytes);
    return { changes: await this.store.judging.edits.add(inject, author) };
  }

  @Put('injects/:inject')
  @Rule(routes['PUT /injects/:inject'])
  async replace(
    @Param('inject') name: string,
    @Req() request: Request,
    @Author() author: string,
  ): Promise<Reply<'PUT /injects/:inject'>> {
    const inject = await readJson(request, routes['PUT /injects/:inject'].body, maxInjectBytes);
    return { changes: await this.store.judging.edits.replace({ name, ...inject }, author) };
  }

  @Delete('injects/:inject')
  @Rule(routes['DELETE /injects/:inject'])
  async remove(
    @Param('inject') name: string,
    @Author() author: string,
  ): Promise<Reply<'DELETE /injects/:inject'>> {
    return { changes: await this.store.judging.edits.remove(name, author) };
  }

  @Post('injects/:inject/open')
  @HttpCode(200)
  @Rule(routes['POST /injects/:inject/open'])
  open(@Param('inject') name: string, @Author() author: string): Promise<InjectOutline> {
    return this.store.judging.injects.open(name, author);
  }
}
