// The public suffixes that a cookie's `Domain` may not name. The whole Public Suffix List (publicsuffix.org) is too large
// to ship, so this holds its two-label names under a country's domain whose first label has up to three characters.

/** Taken to be a registry's name under every country's domain, as in `co.uk` and `com.au`. */
const generic = /^(?:ac|biz|com?|edu|gob|gouv|govt?|mil|net|nom|org)$/;

/** The others, as `country:label,label`. Under a country with `*`, every label is a public suffix. */
const byCountry = `
ae:sch ai:off ao:ed,gv,it,og,pb ar:bet,int,tur at:gv,or au:act,asn,id,nsw,nt,oz,qld,sa,tas,vic,wa az:int,pp,pro bb:tv
bd:* bg:0,1,2,3,4,5,6,7,8,9,a,b,c,d,e,f,g,h,i,j,k,l,m,n,o,p,q,r,s,t,u,v,w,x,y,z bi:or bj:eco,ote bo:int,tv,web
br:abc,adm,adv,agr,aju,am,app,arq,art,ato,b,bhz,bib,bio,bmd,bsb,cim,cng,cnt,coz,cri,def,des,det,dev,ecn,eco,emp,enf
br:eng,esp,etc,eti,far,fm,fnd,fot,foz,fst,g12,geo,ggf,gru,imb,ind,inf,jab,jdf,jor,jus,leg,lel,log,mat,med,mp,mus
br:not,ntr,odo,ong,poa,ppg,pro,psc,psi,pvh,qsl,rec,rep,rio,seg,sjc,slg,slz,srv,tc,tec,teo,the,tmp,trd,tur,tv,udi
br:vet,vix,zlg by:of ca:ab,bc,gc,mb,nb,nf,nl,ns,nt,nu,on,pe,qc,sk,yk ci:ed,go,int,md,or ck:*
cn:ah,bj,cq,fj,gd,gs,gx,gz,ha,hb,he,hi,hk,hl,hn,jl,js,jx,ln,mo,nm,nx,qh,sc,sd,sh,sn,sx,tj,tw,xj,xz,yn,zj
co:int,rec,web cr:ed,fi,go,or,sa cu:inf cv:int cy:ltd,pro,tm do:art,sld,web dz:art,pol,soc,tm ec:fin,k12,med,pro
ee:aip,fie,lib,med,pri eg:eun,sci er:* fj:pro fk:* fr:cci,prd,tm ge:pvt gi:ltd,mod gt:ind gu:web hk:idv hr:iz
ht:art,med,pol,pro,rel hu:sex,tm id:go,my,or,sch,web il:idf,k12 im:tt,tv
in:5g,6g,ai,am,ca,cn,cs,dr,er,gen,ind,int,io,me,nic,pg,pro,res,tv,uk,up,us ir:id,sch is:int
it:abr,ag,al,an,ao,ap,aq,ar,at,av,ba,bas,bg,bi,bl,bn,bo,br,bs,bt,bz,ca,cal,cam,cb,ce,ch,ci,cl,cn,cr,cs,ct,cz,emr,en
it:fc,fe,fg,fi,fm,fr,fvg,ge,go,gr,im,is,kr,laz,lc,le,li,lig,lo,lom,lt,lu,mar,mb,mc,me,mi,mn,mo,mol,ms,mt,na,no,nu
it:og,or,ot,pa,pc,pd,pe,pg,pi,pmn,pn,po,pr,pt,pu,pug,pv,pz,ra,rc,re,rg,ri,rm,rn,ro,sa,sar,si,sic,so,sp,sr,ss,sv,ta
it:taa,te,tn,to,tos,tp,tr,ts,tv,ud,umb,va,vao,vb,vc,vda,ve,ven,vi,vr,vs,vt,vv jm:* jo:sch jp:ad,ed,go,gr,lg,mie,ne,or
ke:go,me,ne,or,sc kh:* km:ass,prd,tm kp:rep,tra kr:es,go,hs,kg,ms,ne,or,pe,re,sc kw:emb,ind la:int,per
lk:grp,int,ltd,ngo,sch,soc,web ls:sc lv:asn,id ly:id,med,plc,sch mc:tm me:its mg:prd,tm mk:inf mm:* mu:or mv:int,pro
mw:int mz:adv na:ca,cc,dr,in,mx,or,pro,tv,us,ws nf:per,rec,web ng:i,sch ni:in,int,web
no:aa,ah,al,bu,dep,eid,fet,fhs,fla,fm,gol,ha,hl,hm,hof,hol,lom,mr,nl,nt,of,ol,rl,sel,sf,ski,st,tm,tr,va,vf,vgs,vik
np:* nz:cri,gen,iwi om:med,pro pa:abo,ing,med,sld pg:* ph:i,ngo pk:fam,gok,gon,gop,gos,web
pl:aid,atm,elk,gsm,pc,rel,sex,sos,tm,waw pr:est,pro ps:plo,sec pt:int pw:ed,go,ne,or qa:sch ro:nt,rec,tm,www rs:in
sa:med,pub,sch sd:med,tv se:a,b,bd,c,d,e,f,fh,fhv,g,h,i,k,l,m,n,o,p,pp,r,s,t,tm,u,w,x,y,z sg:per sn:art so:me
ss:me,sch sv:red th:go,in,mi,or tj:go,int,nic,web tn:ens,fin,ind,nat
tr:av,bbs,bel,dr,gen,k12,kep,nc,pol,tel,tsk,tv,web tt:int,pro tw:idv tz:go,me,ne,or,sc,tv
ua:ck,cn,cr,cv,dn,dp,if,in,kh,km,kr,ks,kv,lg,lt,lv,mk,od,pl,rv,sb,sm,te,uz,vn,zp,zt ug:go,ne,or,sc uk:ltd,me,nhs,plc
us:ak,al,ar,as,az,ca,ct,dc,de,dni,fed,fl,ga,gu,hi,ia,id,il,in,isa,ks,ky,la,ma,md,me,mi,mn,mo,ms,mt,nc,nd,ne,nh,nj
us:nm,nsn,nv,ny,oh,ok,or,pa,pr,ri,sc,sd,tn,tx,ut,va,vi,vt,wa,wi,wv,wy uy:gub ve:bib,e12,int,rar,rec,tec,web vi:k12
vn:int,pro za:alt,law,ngo,nic,nis,tm,web zm:sch
`;

const listed = new Set(
  byCountry.split(/\s/).flatMap((entry) => {
    const [country, labels] = entry.split(':');
    return labels?.split(',').map((label) => `${label}.${country}`) ?? [];
  }),
);

/** Whether unrelated sites live under this lower-case name, as under `com` and `ne.jp`, but not under `qzx.de`. */
export function isPublicSuffix(domain: string): boolean {
  const [label = '', top, ...more] = domain.replace(/\.$/, '').split('.');
  if (!top) return true;
  return (
    !more.length && top.length === 2 && (generic.test(label) || listed.has(`${label}.${top}`) || listed.has(`*.${top}`))
  );
}
